<mapper namespace="beside">
  <select id="hello" resultType="string">select 'beside'</select>
</mapper>
