<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE mapper PUBLIC "-//mybatis.org//DTD Mapper 3.0//EN" "https://mybatis.org/dtd/mybatis-3-mapper.dtd">
<mapper namespace="UserMapper">
  <select id="search" resultType="User">
    select id, name, email, age, score, active, city, bio, status, created_at from users
    <where>
      id in <foreach collection="ids" item="id" open="(" separator=", " close=")">#{id}</foreach>
      <if test="minAge != null">and age >= #{minAge}</if>
      <if test="maxAge != null">and #{maxAge} >= age</if>
      <if test="city != null">and city = #{city}</if>
      <if test="active != null">and active = #{active}</if>
      <if test="minScore != null">and score >= #{minScore}</if>
    </where>
    order by id
  </select>

  <resultMap id="parent" type="Parent">
    <id property="id" column="id"/>
    <result property="name" column="name"/>
    <collection property="children" ofType="Child">
      <id property="id" column="child_id"/>
      <result property="title" column="title"/>
      <result property="amount" column="amount"/>
    </collection>
  </resultMap>

  <select id="parents" resultMap="parent">
    select p.id, p.name, c.id as child_id, c.title, c.amount from parents p
    left join children c on c.parent_id = p.id where #{last} >= p.id order by p.id, c.id
  </select>
</mapper>
